"""What notebooks take from `graindry.report`, to draw figures and to format text."""

from graindry.report import style
from graindry.report.sankey import sankey
from graindry.report.tables import escape, number

__all__ = ["escape", "number", "sankey", "style"]
