"""`graindry.save_report`: a fit or an audit as a folder of tables, figures and one page."""

from pathlib import Path
from typing import TYPE_CHECKING

from graindry.errors import InputError
from graindry.measured.curves.fit import DryingFit
from graindry.project import check_writable
from graindry.report.document import File
from graindry.report.outputs import Outputs
from graindry.report.save import save_document
from graindry.report.tables import json_text

if TYPE_CHECKING:  # these two load numba, which most fits of drying curves do not need
    from graindry.measured.isotherms.fit import IsothermFit
    from graindry.measured.logs.results import LogAudit


def save_report(result: "DryingFit | IsothermFit | LogAudit", folder: Path | str, all_files: bool = False) -> Path:
    """Write a fit's or an audit's tables, figures, result.json and report.html into `folder`; return the page.

    A fit also gets manuscript.docx, manuscript.tex and their figures, which docs/your_data.md describes.

    Nothing is written if any of them would replace the file that was read, a file of yours or another result.

    Parameters
    ----------
    result : DryingFit, IsothermFit or LogAudit
    folder : path
        It is made if need be.
    all_files : bool
        For drying curves: also draw each curve, predicted against measured, and the Arrhenius plot of the rate.

    Returns
    -------
    Path
        That of report.html, which shows without any other file, and links to them all.

    Examples
    --------
    >>> from graindry import data_path, fit, save_report
    >>> page = save_report(fit(data_path("li2014", "table3.csv"), equilibrium=0), "my_fit")  # doctest: +SKIP
    """
    if getattr(result, "job", None) not in ("fit", "isotherm", "audit"):
        raise InputError(
            "A report is made from the result of fit, fit_isotherm or audit_log. For a dryer's run, use save_result."
        )
    check_writable(Path(folder))
    document = result.document(all_files) if isinstance(result, DryingFit) else result.document()
    numbers = File("result.json", "All the results, as --json prints them.", f"{json_text(result.as_dict())}\n")
    inputs = [result.reading.path] if result.reading.path else []
    return save_document([*document, numbers], Outputs(Path(folder), result.job, inputs))
