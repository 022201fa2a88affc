"""The manual's examples run, and its links lead somewhere."""

import re
import shutil

from eoq_xl.inputs.item_fields import FIELDS
from eoq_xl.results.columns import CSV_COLUMNS
from tests.planning import plan_of, table_on
from tests.reference import EXAMPLE, ROOT, TEMPLATE

DOCS = ROOT / "docs"


def page(name):
    return (DOCS / name).read_text(encoding="utf-8")


def blocks(name, language):
    return re.findall(rf"```{language}\n(.*?)```", page(name), re.DOTALL)


def test_the_python_examples_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(EXAMPLE, "items.csv")
    shutil.copy(TEMPLATE, "template.xlsx")
    exec("\n".join(blocks("python.md", "python")), {})
    # The paper's Table 3, first row.
    assert round(table_on("basil.xlsx", "Plan")[0]["Order quantity (units)"], 2) == 142.34


def test_the_strawberry_figures_are_the_products():
    (row,), _ = plan_of(blocks("strawberries.md", "csv")[0])
    for words in (
        "Order {packs:.0f} cases, {order_quantity:.0f} punnets",
        "falls to {reorder_point:.0f}.",
        "| {current_cost:,.0f} | {total_cost:,.0f} |",
        "| {waste_quantity:,.0f} |",
        "The saving is {saving:.0f} a year",
        "here {deterioration_rate:.1f} a year",
    ):
        assert words.format(**row) in page("strawberries.md")


def test_every_field_and_result_column_is_explained():
    assert [name for name in FIELDS if f"`{name}`" not in page("lists.md")] == []
    assert [c.name for c in CSV_COLUMNS if f"`{c.name}`" not in page("plan.md")] == []


def test_links_lead_to_pages_and_headings():
    for source in (ROOT / "README.md", *DOCS.glob("*.md")):
        links = re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", source.read_text(encoding="utf-8"))
        for name, anchor in links:
            target = source.parent / name if name else source
            assert target.exists(), (source.name, name)
            if anchor:
                headings = re.findall("^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
                assert anchor in [h.lower().replace(" ", "-") for h in headings], source.name
