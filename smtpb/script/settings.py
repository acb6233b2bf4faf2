"""The options that a script sets for itself."""

from __future__ import annotations

from smtpb.errors import InputError

_NO_TIMEOUT = 4294967295
_DEFAULTS = {
    ":print-success": "false",
    ":produce-models": "true",
    ":produce-assertions": "false",
    ":produce-assignments": "false",
    ":produce-proofs": "false",
    ":produce-unsat-assumptions": "false",
    ":produce-unsat-cores": "false",
    ":global-declarations": "false",
    ":interactive-mode": "false",
    ":random-seed": "0",
    ":reproducible-resource-limit": "0",
    ":timeout": str(_NO_TIMEOUT),
    ":opt.priority": "lex",
    ":verbosity": "0",
    ":regular-output-channel": '"stdout"',
    ":diagnostic-output-channel": '"stderr"',
}
_ALIASES = {":global-decls": ":global-declarations", ":unsat_core": ":produce-unsat-cores"}
# A script may choose among the standard streams, but never gets to write to a file.
_CHANNELS = ('"stdout"', '"stderr"', '"/dev/null"')


class Settings:
    def __init__(self) -> None:
        self.values = dict(_DEFAULTS)

    def set(self, keyword: str, value: str) -> bool:
        """Whether the value is supported. Another solver's option is kept, and has no effect."""
        keyword = _ALIASES.get(keyword, keyword)
        default = _DEFAULTS.get(keyword, "")
        if default in ("true", "false") and value not in ("true", "false"):
            raise InputError(f"{keyword} needs true or false")
        if default.isdigit() and not (value.isascii() and value.isdigit() and len(value) <= 20):
            raise InputError(f"{keyword} needs a numeral of at most 20 digits")
        if default in _CHANNELS and value not in _CHANNELS:
            return False
        self.values[keyword] = value
        return True

    def is_on(self, keyword: str) -> bool:
        return self.values[keyword] == "true"

    def timeout(self) -> float | None:
        """The seconds allowed for each check."""
        milliseconds = int(self.values[":timeout"])
        return milliseconds / 1000 if 0 < milliseconds < _NO_TIMEOUT else None
