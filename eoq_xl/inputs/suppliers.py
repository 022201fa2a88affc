"""The table of suppliers: their delivery days and their charges."""

from dataclasses import replace

from eoq_xl.inputs.items.daily_fields import CALENDAR_FIELDS, SUPPLIER
from eoq_xl.inputs.items.fields import FIELDS
from eoq_xl.model import arrays
from eoq_xl.tables.checked_table import CheckedTable
from eoq_xl.tables.fields import Field, Kind, Role
from eoq_xl.tables.spec import Context, TableSpec, also_called, fields_of
from eoq_xl.words import label_key, quoted

CHARGE_FIELDS = (
    Field(
        "delivery_cost",
        "Delivery cost (money a delivery)",
        Kind.MONEY,
        "What one delivery costs, once for everything on it.",
        "15",
        arrays.NON_NEGATIVE,
        default=0.0,
        aliases="delivery fee, delivery charge, shipping cost, shipping fee, freight, "
        "cost per delivery, gastos de envio, costo de envio, portes, frete, taxa de entrega, "
        "frais de livraison, frais de port, lieferkosten, versandkosten",
    ),
    Field(
        "min_order_value",
        "Minimum order value (money)",
        Kind.MONEY,
        "The least that a whole order must be worth.",
        "150",
        arrays.NON_NEGATIVE,
        default=0.0,
        aliases="minimum spend, min spend, minimum order amount, min order amount, mov, "
        "mindestbestellwert",
        doubtful="minimum order, min order, minimum, order minimum, moq, pedido minimo, "
        "commande minimum, minimum de commande",
    ),
    Field(
        "free_delivery_from",
        "Free delivery from (money)",
        Kind.MONEY,
        "An order worth this much or more pays no delivery cost.",
        "300",
        arrays.NON_NEGATIVE,
        aliases="free delivery over, free delivery above, free delivery threshold, "
        "free shipping from, free shipping over, free shipping threshold, carriage paid, franco, "
        "franco de port, frei haus ab",
    ),
    Field(
        "possible_days",
        "Possible days",
        Kind.LABEL,
        "The days on which the supplier could come, for advice on better days. Empty is any.",
        "Mon-Fri",
        aliases="possible delivery days",
    ),
)
SUPPLIER_FIELDS = fields_of(
    "suppliers",
    replace(also_called(SUPPLIER, "name, company, company name, nombre, nome, nom"), role=Role.KEY),
    *CALENDAR_FIELDS,
    also_called(
        FIELDS["lead_time_days"],
        "plazo de entrega, prazo de entrega, delai, delai de livraison, lieferzeit",
    ),
    *CHARGE_FIELDS,
)


def _refuse_second_rows(checked: CheckedTable, _: Context) -> None:
    first_rows: dict[str, int] = {}
    for row, name in enumerate(checked.labels[SUPPLIER.name]):
        first = first_rows.setdefault(label_key(name), row)
        if name and first != row:
            again = f"{checked.place(row, SUPPLIER.name)} gives {quoted(name)} a second row"
            checked.notes.error(first, f"{again}; keep one, with all its delivery days.")


SUPPLIERS = TableSpec(
    "suppliers",
    "Suppliers",
    SUPPLIER_FIELDS,
    range_name="Supplier_list",
    since_format=2,
    help="each supplier's delivery days, lead time, fee and minimum",
    needed=("supplier",),
    leading=("delivery_days", "lead_time_days"),
    finish=_refuse_second_rows,
)
