"""The dashboard's pages, for the router and as places where a link can open."""

from typing import NamedTuple


class Destination(NamedTuple):
    script: str
    title: str
    icon: str


# By path. The first is the default page.
DESTINATIONS = {
    "": Destination("data.py", "Data", ":material/table_view:"),
    "curves": Destination("curves.py", "Survival curves", ":material/show_chart:"),
    "compare": Destination("compare.py", "Compare groups", ":material/compare_arrows:"),
    "diagnostics": Destination("diagnostics.py", "Proportional hazards", ":material/fact_check:"),
    "cox": Destination("cox.py", "Cox model", ":material/function:"),
    "models": Destination("models.py", "Other models", ":material/stacked_line_chart:"),
    "excess": Destination("excess.py", "Excess hazard", ":material/groups:"),
    "share": Destination("share.py", "Report and share", ":material/share:"),
}
