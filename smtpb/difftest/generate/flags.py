"""Random settings for smtpb, drawn from its own tables so that a new choice joins by itself."""

from __future__ import annotations

from dataclasses import fields
from random import Random

from smtpb.options import Options
from smtpb.presolve import select_passes

_NOT_DRAWN = ("fallback",)  # it would compare Z3 with itself


def random_settings(rng: Random) -> dict[str, object]:
    settings: dict[str, object] = {}
    for option in fields(Options):
        if "choices" in option.metadata and option.name not in _NOT_DRAWN and rng.random() < 0.6:
            settings[option.name] = rng.choice(option.metadata["choices"])
    # Presolve decides most small problems, so it must often be off for the encoders to be tested.
    some = [f"+{name}" for name in sorted(select_passes("all")) if rng.random() < 0.3]
    settings["passes"] = rng.choice(("default", "all", "none", ",".join(["none", *some])))
    return settings


def as_flags(settings: dict[str, object]) -> list[str]:
    """The command-line flags for the settings that are not defaults."""
    defaults = {option.name: option.default for option in fields(Options)}
    return [
        "--" + name.replace("_", "-") + ("" if value is True else f"={value}")
        for name, value in settings.items()
        if value != defaults[name]
    ]
