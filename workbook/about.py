"""The About sheet, and the two on which eoq-xl keeps records of its own."""

from eoq_xl.files.template.layout import FORMAT_VERSION, VERSION_NAME
from eoq_xl.inputs.catalogue import INPUT_TABLES
from workbook.page import GREY, INPUT, LEFT, REMARK, SECTION, WRAPPED, Book, Page

_WIDTH = 90
_SECTIONS = {
    "Every morning": (
        ("1. Export", "Save the till's export of yesterday in the folder sales, beside this file."),
        (
            "2. Count",
            "On Count, type what is on the shelf in the marked cells: those items are ordered "
            "today. Type 0 for none. Then save this file and close it.",
        ),
        (
            "3. Double-click",
            "Run the shortcut beside this file, or eoq-xl day. It takes in the sales and the "
            "counts, "
            "works out the orders, records them on Purchases, and keeps a copy of this file.",
        ),
        (
            "4. To send",
            "Read what needs a look, then print the pages or copy their text. If you send another "
            "quantity, or nothing, or a delivery is short, type that beside its line on Purchases.",
        ),
        ("The other sheets", "Staff can ignore all but Count, To send and Purchases."),
    ),
    "Once": (
        (
            "1. Items",
            "eoq-xl new shop.xlsx --from till.csv lists your items for you. Or replace the "
            "example, an invented shop, on every sheet. Each item needs a unit cost and a shelf "
            "life, and is better for a selling price and a pack size. The + signs above open "
            "more columns.",
        ),
        (
            "2. Suppliers",
            "Type each supplier's delivery days, lead time, fee, minimum and your account.",
        ),
        ("3. Recipes", "If you sell dishes and buy their ingredients, type what each dish uses."),
        (
            "4. Settings",
            "Clear Today if it holds a date. Type your shop's name and address, your country, and "
            "values that hold for most items. Then run eoq-xl day shop.xlsx --shortcut.",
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
    "Now and then": (
        ("Calendar", "Type closed days, missing vans and events."),
        ("Orders", "Every item's order, with its workings. With the add-in it follows each count."),
        ("Review", "What was really bought, sold and wasted. It appears with the first morning."),
        ("Stock, Sales", "The dated counts and the days' sales, which eoq-xl day adds to."),
        ("Plan", "How much to order at a time, and what that costs a year, if demand is steady."),
        ("Deliveries", "Which delivery days cost least. It appears with fill --table deliveries."),
        ("Replay", "How these orders would have done on your past sales: fill --table replay."),
        ("Comparison", "What two well-known short cuts would order, and what that would cost."),
        ("Exact cost", "One item worked out in ordinary formulas. It needs no add-in."),
        ("Paper", "The published results, recomputed. It shows whether the add-in works."),
        ("Inputs used", "A record that lets the results tell when they are out of date."),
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
        (
            "Units",
            "A year has 365 days. An item's costs are in one currency, and for its own unit.",
        ),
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
        "eoq-xl copies the input sheets to the right of this,",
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


def add_memory(book: Book) -> None:
    page = Page(book, "Memory")
    page.heading("Memory")
    page.column(0, 100, {"font_color": GREY})
    remark = (
        "eoq-xl day keeps here which exports it has taken, your answers, and this week's tuning."
    )
    page.put("A2", remark, REMARK)
    page.put("A3", "To have it forget them, clear the cells below.", REMARK)
    page.define("Memory_table", "A5")
    page.sheet.hide()
