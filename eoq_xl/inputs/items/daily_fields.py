"""The fields of daily ordering: more about each item, its stock, and its supplier."""

from dataclasses import replace

from eoq_xl.inputs.items.fields import FIELDS, ITEM_FIELDS
from eoq_xl.model import arrays
from eoq_xl.model.arrays import Domain
from eoq_xl.tables.fields import Field, Kind, Role

SUPPLIER = Field(
    "supplier",
    "Supplier",
    Kind.LABEL,
    "Who delivers it, spelt as in the Suppliers table.",
    "Greengrocer",
    aliases="supplier name, vendor, vendor name, wholesaler",
    doubtful="supplier id, supplier code, supplier number, supplier no, vendor id, vendor code",
)
DAILY_ITEM_FIELDS = (
    SUPPLIER,
    Field(
        "selling_price",
        "Selling price (money a unit)",
        Kind.MONEY,
        "What a customer pays for one unit, without tax. A lost sale costs you the margin.",
        "6.5",
        arrays.NON_NEGATIVE,
        aliases="sale price, sales price, sell price, retail price, unit selling price",
    ),
    Field(
        "lost_sale_cost",
        "Lost sale cost (money a unit)",
        Kind.MONEY,
        "What it costs you to be one unit short, if that is not just the margin.",
        "3",
        arrays.NON_NEGATIVE,
        aliases="lost sales cost, cost of lost sale",
    ),
    Field(
        "service_level",
        "Service level (share of demand)",
        Kind.SHARE,
        "The least share of demand to meet from stock, such as 95%.",
        "95%",
        Domain("above 0 and under 1 (100%)", below=1.0),
        aliases="target service level, service level target, target fill rate",
    ),
    Field(
        "safety_stock",
        "Safety stock (units)",
        Kind.QUANTITY,
        "A buffer of your own choosing. Leave it empty to have it worked out.",
        "20",
        arrays.NON_NEGATIVE,
        aliases="buffer stock",
    ),
    Field(
        "demand_sd",
        "Demand SD (units a day)",
        Kind.QUANTITY,
        "The standard deviation of one day's sales, for an item with no sales history.",
        "4",
        arrays.NON_NEGATIVE,
        aliases="std dev daily demand, std dev of daily demand, daily demand std dev",
        doubtful="demand std, demand std dev, demand standard deviation, std dev of demand",
        per="day",
    ),
    Field(
        "demand_cv",
        "Demand CV (share of a day's sales)",
        Kind.SHARE,
        "The same as a share of an average day's sales, such as 30%.",
        "30%",
        Domain("from 0 to under 10 (1000%)", zero=True, below=10.0),
    ),
    Field(
        "uplift",
        "Uplift (times the usual demand)",
        Kind.QUANTITY,
        "Multiplies the forecast for this order: 1.2 for a fifth more than usual.",
        "1.2",
        Domain("from 0 to under 10, as in 1.2 for 20% more", zero=True, below=10.0),
        default=1.0,
    ),
)

COUNT_FIELDS = (
    Field(
        "on_hand",
        "On hand (units)",
        Kind.QUANTITY,
        "Units counted this morning. Type 0 for none: an empty cell means not counted.",
        "24",
        Domain("a number", negative=True),
        aliases="stock, stock on hand, in stock, current stock, stock level, stock count, "
        "on hand inventory, inventory on hand, current inventory, inventory level, closing stock, "
        "soh, qoh, counted",
        doubtful="inventory, available, balance, closing",
    ),
    Field(
        "use_by",
        "Use by (date)",
        Kind.DATE,
        "The last day on which those units can be sold. Give each date a row of its own.",
        "2026-01-31",
        aliases="use by date, expiry, expiry date, expiration, expiration date, expires, "
        "best before, best before date, exp date, sell by, sell by date, expires on, expires at",
        zero_is_none=True,
        or_month=True,
    ),
    Field(
        "on_order",
        "On order (units)",
        Kind.QUANTITY,
        "Units ordered and not yet delivered.",
        "48",
        arrays.NON_NEGATIVE,
        aliases="open orders, in transit, incoming",
        doubtful="ordered",
    ),
    Field(
        "due",
        "Due (date)",
        Kind.DATE,
        "The day on which the units on order arrive.",
        "2026-01-31",
        aliases="due date, eta, arrival date, expected delivery, expected delivery date",
        doubtful="delivery date",
        zero_is_none=True,
    ),
)
DAYS_TO_EXPIRY = Field(
    "days_to_expiry",
    "Days to expiry",
    Kind.DAYS,
    "Beside a stock count, the days from today to its use-by date.",
    "3",
    Domain("a number", negative=True),
    aliases="days until expiry, days to expire, days to expiration, remaining shelf life",
)

COUNTED_ON = Field(
    "counted_on",
    "Counted on (date)",
    Kind.DATE,
    "The day of the count. Of an item's counts on several days, the latest is used.",
    "2026-01-05",
    aliases="count date, date counted, stock date, stocktake date, inventory date, snapshot date, "
    "as of, as at",
    doubtful="date, day, timestamp, week, fecha, data, datum",
    table="stock",
)

CALENDAR_FIELDS = (
    Field(
        "delivery_days",
        "Delivery days",
        Kind.LABEL,
        "The days on which deliveries come: Mon, Thu or Mon-Fri or daily. Empty is any day.",
        "Mon,Thu",
        aliases="delivery day, delivery weekdays, delivers on, dias de entrega, dias de reparto, "
        "jours de livraison, liefertage",
    ),
    Field(
        "every_weeks",
        "Every (weeks)",
        Kind.FREQUENCY,
        "2 if those days come only every second week, and so on. It needs a known delivery.",
        "2",
        default=1.0,
    ),
    Field(
        "known_delivery",
        "Known delivery (date)",
        Kind.DATE,
        "The date of any one delivery, past or coming, to tell which weeks have one.",
        "2026-01-05",
    ),
)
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
TODAY = Field(
    "today",
    "Today (date)",
    Kind.DATE,
    "The morning of the stock count. Empty is the computer's date.",
    "2026-01-05",
)


def _of_table(table: str, *fields: Field) -> tuple[Field, ...]:
    return tuple(replace(declared, table=table) for declared in fields)


def _also(declared: Field, aliases: str) -> Field:
    """With names that would be unclear in a list, and are plain in a table of one purpose."""
    return replace(declared, aliases=f"{declared.aliases}, {aliases}")


# The first five are the template's columns.
STOCK_FIELDS = _of_table(
    "stock",
    FIELDS["item"],
    COUNT_FIELDS[0],
    _also(COUNT_FIELDS[1], "exp, bbd, bbe, vencimiento, vencimento, validade, peremption, ddm"),
    *COUNT_FIELDS[2:],
    _also(FIELDS["name"], "drug name, medicine name, ingredient name"),
    DAYS_TO_EXPIRY,
    COUNTED_ON,
)
SUPPLIER_FIELDS = _of_table(
    "suppliers",
    replace(_also(SUPPLIER, "name, company, company name, nombre, nome, nom"), role=Role.KEY),
    *CALENDAR_FIELDS,
    _also(
        FIELDS["lead_time_days"],
        "plazo de entrega, prazo de entrega, delai, delai de livraison, lieferzeit",
    ),
    *CHARGE_FIELDS,
)
# What a list can hold beside the Plan's fields. A supplier's charges are not among them: a list's
# "Delivery cost" has always been a candidate for the order cost.
LIST_EXTRAS = (*DAILY_ITEM_FIELDS, *COUNT_FIELDS, DAYS_TO_EXPIRY, *CALENDAR_FIELDS)
DAILY_SETTINGS = (TODAY, *DAILY_ITEM_FIELDS, *CALENDAR_FIELDS, *CHARGE_FIELDS)
WEEKDAY_FIELDS = (CALENDAR_FIELDS[0], CHARGE_FIELDS[-1])
LIST_FIELDS = (*ITEM_FIELDS, *LIST_EXTRAS)
