"""The About sheet, and the sheet on which a fill records its inputs."""

from eoq_xl.files.template.layout import FORMAT_VERSION, VERSION_NAME
from eoq_xl.inputs.catalogue import INPUT_TABLES
from workbook.page import GREY, INPUT, LEFT, REMARK, SECTION, WRAPPED, Book, Page

_WIDTH = 90
_SECTIONS = {
    "Which sheet to use": (
        ("Orders", "What to order this morning, from your stock, recent sales and delivery days."),
        ("Plan", "How much to order at a time, and what that costs a year, if demand is steady."),
    ),
    "Once": (
        (
            "1. Items",
            "Replace the example, an invented shop, with your own items. Each needs a unit cost, "
            "and for Plan a cost an order or a delivery. Give a shelf life, or spoilage such as "
            "a daily loss or shrink. Supplier and selling price are further to the right. Demand "
            "can stay empty for an item that is on Sales. Discounts go on Price breaks.",
        ),
        (
            "2. Suppliers",
            "Type each supplier's delivery days, lead time, fee and minimum. Delete the example's "
            "rows here, and on Stock, Sales and Price breaks.",
        ),
        (
            "3. Settings",
            "Clear Today, which holds the example's date. Type the values that hold for most "
            "items, such as your interest rate.",
        ),
    ),
    "Every morning": (
        (
            "1. Sales",
            "Paste yesterday's sales under the last row. The first time, paste all you have.",
        ),
        (
            "2. Stock",
            "Type the counts under the last row, with today's date and a row for each use-by date.",
        ),
        (
            "3. Orders",
            "With the eoq-xl add-in, Orders follows every count that you type. Without it, or to "
            "print a page for each supplier, save this file and run eoq-xl fill on it.",
        ),
        (
            "4. Purchases",
            "Type what you ordered, and when it is due. From counts, sales and purchases eoq-xl "
            "keeps a book: it knows what is on order and what sold out, and queries a count that "
            "looks wrong.",
        ),
    ),
    "Reading the orders": (
        (
            "Order quantity",
            "The forecast for the days that it covers, plus what decays and the safety stock, "
            "less the stock at arrival, in whole packs.",
        ),
        ("Top-up", "Units added to reach the supplier's minimum, or free delivery."),
        ("Expiring", "Units on hand that are expected to pass their date unsold."),
    ),
    "Reading the plan": (
        (
            "Reorder point",
            "Order when stock on hand, less what you owe customers, plus what is on order, falls "
            "to this. It holds no safety stock. Below zero, customers are already waiting.",
        ),
        (
            "Total cost",
            "Ordering, waste, warehousing, interest and backorders for a year. The purchase of "
            "what you sell is shown apart.",
        ),
        ("Saving", "Today's cost less the plan's, a year, with any change in price paid."),
        ("Limited by", "The rule that kept the order from being the cheapest size."),
    ),
    "The other sheets": (
        ("Calendar", "Type closed days, missing vans and events. Set Country on Settings."),
        ("Deliveries", "Which delivery days cost least. It appears with fill --table deliveries."),
        ("Replay", "How these orders would have done on your past sales: fill --table replay."),
        ("Review", "What was really bought, sold and wasted: fill --table review."),
        ("Comparison", "What two well-known short cuts would order, and what that would cost."),
        ("Exact cost", "One item worked out in ordinary formulas. It needs no add-in."),
        ("Paper", "The published results, recomputed. It shows whether the add-in works."),
        ("Inputs used", "A record that lets a filled plan tell when it is out of date."),
    ),
    "What the model assumes": (
        (
            "Demand",
            "Plan takes it as steady and known. Orders forecasts it by weekday, sells the oldest "
            "stock first, and follows Calendar, the seasons and your country's holidays.",
        ),
        (
            "Spoilage",
            "The same share of the stock spoils each day, from arrival, and is thrown away at "
            "cost. A shelf life is a limit on top of that.",
        ),
        ("Lead time", "An order arrives whole, after a fixed lead time."),
        (
            "Running out",
            "Customers wait only for items with a backorder cost. Other sales are lost.",
        ),
        ("Units", "A year has 365 days. Within a row, use one currency and one unit of quantity."),
        (
            "Source",
            "C. Çalışkan, An Inventory Ordering Model for Deteriorating Items with Compounding "
            "and Backordering, Symmetry 13(6):1078, 2021, doi:10.3390/sym13061078.",
        ),
    ),
}


def add_about(book: Book) -> None:
    page = Page(book, "About")
    page.heading("eoq-xl: orders for goods that spoil")
    page.column(0, 17)
    page.column(1, _WIDTH)
    page.sheet.set_portrait()
    page.sheet.fit_to_pages(1, 1)
    page.put(
        "A2",
        "Finds the orders at which waste, lost sales, deliveries and storage together cost least.",
        REMARK,
    )
    row = 4
    for title, entries in _SECTIONS.items():
        page.put(f"A{row}", title, SECTION)
        for label, text in entries:
            row += 1
            page.put(f"A{row}", label, WRAPPED | {"bold": True})
            page.put(f"B{row}", text, WRAPPED)
            page.sheet.set_row(row - 1, 15 * (len(text) // (_WIDTH + 14) + 1) + 2)
        row += 2
    page.put(f"A{row}", "Input cell", INPUT)
    page.put(f"B{row}", "Cells like this are yours to change. The rest are worked out.", REMARK)
    page.put(f"A{row + 1}", "Format version", {"bold": True})
    page.put(f"B{row + 1}", f"={VERSION_NAME}", LEFT)
    book.workbook.define_name(VERSION_NAME, f"={FORMAT_VERSION}")


def add_inputs_used(book: Book) -> None:
    page = Page(book, "Inputs used")
    page.heading("Inputs used")
    page.column(0, 34)
    page.column(1, 16)
    page.sheet.set_column("D:BZ", 18, book.format({"font_color": GREY, "shrink": True}))
    explanation = (
        "eoq-xl fill copies the input sheets to the right of this,",
        "and counts below the cells that have changed since.",
        "Until the workbook is filled, this sheet is empty.",
        "There is nothing to edit here.",
    )
    for row, line in enumerate(explanation, 2):
        page.put(f"A{row}", line, REMARK)
    for row, name in enumerate((spec.sheet for spec in INPUT_TABLES), 7):
        page.put(f"A{row}", f"Cells changed in {name}")
    page.define("Inputs_changed", f"B7:B{6 + len(INPUT_TABLES)}")
    page.define("Inputs_copy", "D1")
    page.sheet.print_area(f"A1:B{6 + len(INPUT_TABLES)}")
