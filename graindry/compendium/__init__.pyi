from . import schematic as schematic
from .drawing import escape as escape
from .drawing import number as number
from .drawing import sankey as sankey
from .drawing import style as style
from .guide import Guide as Guide
from .mollier import chart_point as chart_point
from .mollier import mark_state as mark_state
from .mollier import mollier_chart as mollier_chart
from .paper import Paper as Paper

__all__: list[str]
