"""The About sheet, and the sheet on which a fill records its inputs."""

from eoq_xl.files.template.layout import FORMAT_VERSION, INPUT_NAMES, VERSION_NAME
from workbook.page import GREY, INPUT, LEFT, REMARK, SECTION, WRAPPED, Book, Page

_WIDTH = 104
_SECTIONS = {
    "Three steps": (
        ("1. Settings", "Type the values that hold for most items, such as your interest rate."),
        (
            "2. Items",
            "Replace the examples, which are invented, with your own items. Each needs a demand, "
            "an order cost and a unit cost. Give spoilage in one of four ways: a deterioration "
            "rate, a daily loss, a half-life or shrink. Discounts go on Price breaks.",
        ),
        (
            "3. Plan",
            "Read what to order and when. With the eoq-xl add-in the plan follows every edit. "
            "Without it, save this file and run eoq-xl fill on it.",
        ),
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
        ("Comparison", "What two well-known short cuts would order, and what that would cost."),
        ("Exact cost", "One item worked out in ordinary formulas. It needs no add-in."),
        ("Paper", "The published results, recomputed. It shows whether the add-in works."),
        ("Inputs used", "A record that lets a filled plan tell when it is out of date."),
    ),
    "What the model assumes": (
        ("Demand", "It is steady and known. Add your own safety stock for its swings."),
        (
            "Spoilage",
            "The same share of the stock spoils each day, from arrival, and is thrown away at "
            "cost. A shelf life is a limit on top of that.",
        ),
        ("Deliveries", "An order arrives whole, after a fixed lead time."),
        ("Backorders", "Only items with a backorder cost run out, and their customers all wait."),
        ("Units", "A year has 365 days. Within a row, use one currency and one unit of quantity."),
        (
            "Source",
            "C. Çalışkan, An Inventory Ordering Model for Deteriorating Items with Compounding "
            "and Backordering, Symmetry 13(6):1078, 2021, doi:10.3390/sym13061078.",
        ),
    ),
}


def add_about(book: Book) -> None:
    page = Page(book, "About", GREY)
    page.heading("eoq-xl: order plans for goods that spoil")
    page.column(0, 17)
    page.column(1, _WIDTH)
    page.sheet.fit_to_pages(1, 1)
    page.put(
        "A2",
        "Finds the order size at which ordering, waste, storage and interest together cost least, "
        "within your packs, minimums and shelf lives.",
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
    page = Page(book, "Inputs used", GREY)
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
    for row, name in enumerate(INPUT_NAMES, 7):
        page.put(f"A{row}", f"Cells changed in {name}")
    page.define("Inputs_changed", "B7:B9")
    page.define("Inputs_copy", "D1")
    page.sheet.print_area("A1:B9")
