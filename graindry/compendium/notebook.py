"""What any notebook works with: its checked parameters, its prose, and the files that it leaves behind.

Only the recording run, `graindry baseline update`, is strict. Any other run may be a reader's experiment.
"""

import os
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from pathlib import Path
from types import SimpleNamespace
from typing import Any, Literal

import pandas as pd
from IPython.display import Image, Markdown, display
from matplotlib.figure import Figure
from matplotlib.layout_engine import PlaceHolderLayoutEngine

from graindry.compendium.contents import SavedFigure, note
from graindry.compendium.parameters import (
    Parameter,
    changed_parameters,
    describe_changes,
    input_files,
    parameter_text,
    read_parameters,
)
from graindry.errors import InputError
from graindry.project import GALLERY_HEADING, check_writable, scratch_folder
from graindry.report.figures import add_footer, plotted_values, render_figure, screen_preview
from graindry.report.outputs import Outputs
from graindry.report.style import use_style
from graindry.report.tables import csv_text, markdown_table

Kind = Literal["recomputed", "calibrated", "printed", "schematic"]
TRIAL = "_graindry_trial"  # where this variable is true, a notebook judges its claims, and shows and saves nothing


@dataclass
class Progress:
    """What a notebook has made under one set of conditions."""

    conditions: tuple[str, Path, dict[str, Any]]  # its name, its folder and its parameters
    gallery: dict[str, str] = field(default_factory=dict)  # the entry of each figure and table
    sections: dict[str, int] = field(default_factory=dict)  # and its section
    numbers: dict[tuple[str, str], str] = field(default_factory=dict)  # and its number, by "Fig." or "Table" and name
    rows: dict[tuple[str, str], dict[str, Any]] = field(default_factory=dict)  # the ledger, by id and reading


class Notebook:
    """One run of a notebook: what `Paper` and `Guide` share.

    `given` holds the checked parameters, in SI units with °C, and `changed` those that differ from the baseline.
    Files go to the notebook's `output_dir`, by default `build/<name>/`. None is ever deleted there.
    """

    def __init__(self, name: str, parameters: Mapping[str, Parameter], namespace: Mapping[str, Any]) -> None:
        self.name, self.parameters = name, parameters
        if missing := [key for key in parameters if key not in namespace]:
            raise InputError(
                f"The parameter {missing[0]} is not set. Run the parameters cell first, or add it to that cell."
            )
        values = read_parameters(parameters, {key: namespace[key] for key in parameters})
        self.given = SimpleNamespace(**values)
        self.changed = changed_parameters(parameters, values)
        self.folder = Path(str(namespace.get("output_dir") or scratch_folder(name)))
        self.section = 0
        self._recording = os.environ.get("GRAINDRY_RECORDING") == name
        self._trial = bool(namespace.get(TRIAL))
        self._outputs = Outputs(self.folder, "notebook", input_files(values))

        # Running the set-up cell again must not empty the gallery or the ledger.
        self._progress = Progress((name, self.folder, values))
        for earlier in list(namespace.values()):
            if isinstance(earlier, Notebook) and earlier._progress.conditions == self._progress.conditions:
                self._progress = earlier._progress

        if self._recording and self.changed:
            raise InputError(
                f"The parameters cell of {name} differs from its TOML file under data/ in {', '.join(self.changed)}. "
                "Give both the same values, and use `graindry run -p` for experiments."
            )
        if not self._trial:
            check_writable(self.folder)
            self._outputs.check(["README.md"])
            use_style()
        if self.changed:
            self.say(describe_changes(parameters, self.changed))

    def begin(self, section: int) -> None:
        """Say which section of the notebook the following figures and tables belong to."""
        self.section = section

    def require(self, possible: Any, message: str) -> None:
        """Stop the run with `message`, which names the parameters, unless their combination is `possible`."""
        if not possible:
            raise InputError(message)

    def say(self, text: str) -> None:
        """Show prose whose numbers are formatted from variables."""
        if not self._trial:
            display(Markdown(text))

    def conclude(self, text: str, *, holds: Any) -> None:
        """Show a conclusion if its evidence, `holds`, supports it. If not, say so; only the recording run stops."""
        if holds:
            self.say(text)
        elif self._recording:
            raise AssertionError(f"The results no longer support this conclusion: {text}")
        else:
            self.say("*The published notebook draws a conclusion here that the numbers of this run do not support.*")

    def show(self, frame: pd.DataFrame, formats: str | Mapping[str, str] = ".4g") -> None:
        """Show a table whole."""
        self.say(markdown_table(frame, formats))

    def write(self, file: str, content: str | bytes) -> None:
        """Save a file among the results."""
        if not self._trial:
            self._outputs.add({file: content})

    def _add_to_gallery(self, name: str, entry: str) -> None:
        # A cell that is run again keeps its section, whichever section was begun last.
        section = self._progress.sections.setdefault(name, self.section)
        self._progress.gallery[name] = f"{entry} · section {section}"

    def _title(self, name: str, word: str) -> str:
        return name.replace("_", " ").capitalize()

    def table(
        self,
        frame: pd.DataFrame,
        name: str,
        caption: str,
        formats: str | Mapping[str, str] = ".4g",
        shown: pd.DataFrame | None = None,
    ) -> None:
        """Save a table as `name`.csv, and show it, or a more compact form of it, under its caption."""
        self.write(f"{name}.csv", csv_text(frame))
        caption = f"**{self._title(name, 'Table')}.** {caption}"
        self._add_to_gallery(name, f"{caption}\n\n[CSV]({name}.csv)")
        self.say(f"{caption}\n\n{markdown_table(frame if shown is None else shown, formats)}")

    def _figure(
        self, figure: Figure, name: str, caption: str, kind: Kind, values: pd.DataFrame | None, footer: str
    ) -> None:
        if self._trial:
            return
        if not isinstance(figure, Figure):
            raise InputError(f"The first argument for {name} is not a Matplotlib figure. Pass axes.figure.")
        if figure.canvas.manager is not None:  # pyplot made it, and would show it a second time
            from matplotlib import pyplot

            pyplot.close(figure)
        if figure.get_layout_engine() is None or isinstance(figure.get_layout_engine(), PlaceHolderLayoutEngine):
            figure.set_layout_engine("tight")
        if footer:
            add_footer(figure, footer)
        values = plotted_values(figure) if values is None else values
        if values.empty and kind != "schematic":
            raise InputError(f"{name} has no values to save. Label its lines (from plot) or bars, or pass values.")
        files = render_figure(figure, name, values)
        self._outputs.add(files)

        title = self._title(name, "Fig.")
        caption = f"**{title}.** {caption}"
        links = f"[PDF]({name}.pdf)"
        if not values.empty:
            links += f" · [CSV]({name}.csv)"
        self._add_to_gallery(name, f"![{name}]({name}.png)\n\n{caption}\n\n{links}")
        saved = SavedFigure(name, caption, self._progress.sections[name], has_values=not values.empty)
        preview = screen_preview(files[f"{name}.png"])
        display(Image(preview, alt=title, metadata=note(figure=asdict(saved))))
        display(Markdown(caption, metadata=note(caption_of=name)))

    def _condition(self, name: str) -> str:
        parameter = self.parameters[name]
        as_written = parameter.kind == "number" and name not in self.changed
        return parameter_text(parameter, parameter.value if as_written else getattr(self.given, name))

    def show_assumptions(self) -> None:
        """Show every parameter with its value and standing."""
        rows = [
            {
                "parameter": f"`{name}`",
                "value": self._condition(name),
                "standing": "changed" if name in self.changed else parameter.standing,
                "meaning": parameter.meaning,
            }
            for name, parameter in self.parameters.items()
        ]
        self.show(pd.DataFrame(rows))

    def _write_gallery(self, title: str, opening: str, order: list[str]) -> None:
        parts = [GALLERY_HEADING + title, opening]
        if self.changed:
            parts.append(describe_changes(self.parameters, self.changed))
        if self.parameters:
            conditions = "; ".join(f"`{name}` {self._condition(name)}" for name in self.parameters)
            parts.append(f"Conditions, unless a caption says otherwise: {conditions}.")
        parts += [f"## {name}\n\n{self._progress.gallery[name]}" for name in order]
        self.write("README.md", "\n\n".join(parts) + "\n")
