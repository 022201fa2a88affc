"""Order quantities for goods that spoil, after Çalışkan (2021), doi:10.3390/sym13061078."""

from typing import TYPE_CHECKING, Any

from eoq_xl.errors import InputError
from eoq_xl.model.item import Item
from eoq_xl.model.methods import classical, closed_form, evaluate, exact
from eoq_xl.model.policy import Policy
from eoq_xl.model.reorder import reorder_point
from eoq_xl.model.rules import Rules
from eoq_xl.model.spoilage import rate_from_loss, rate_from_shrink

if TYPE_CHECKING:
    from eoq_xl.filling.fill import fill, fill_workbook

__version__ = "0.1.0"
__all__ = [
    "InputError",
    "Item",
    "Policy",
    "Rules",
    "classical",
    "closed_form",
    "evaluate",
    "exact",
    "fill",
    "fill_workbook",
    "rate_from_loss",
    "rate_from_shrink",
    "reorder_point",
]

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        # Loaded on first use, so that the model alone does not pay for the file libraries.
        if name in ("fill", "fill_workbook"):
            from eoq_xl.filling import fill

            return getattr(fill, name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
