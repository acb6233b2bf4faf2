"""Named passes from `Problem` to `Problem`, each able to map a model back."""

from smtpb.presolve.driver import infer_bounds, presolve
from smtpb.presolve.passes import select_passes

__all__ = ["infer_bounds", "presolve", "select_passes"]
