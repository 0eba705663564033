"""Matplotlib's shared state, taken in turns, and a figure that is saved without Type 3 fonts."""

import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from threading import RLock
from typing import Any

import matplotlib
from matplotlib.backend_bases import RendererBase
from matplotlib.backends.backend_pdf import PdfPages, RendererPdf
from matplotlib.backends.backend_ps import RendererPS
from matplotlib.figure import Figure
from matplotlib.patheffects import Normal
from matplotlib.text import Text

_TRUETYPE = {"pdf.fonttype": 42, "ps.fonttype": 42}

# Matplotlib has one set of settings and one parser of mathematics for the whole process.
_turn = RLock()


@contextmanager
def settings(chosen: Mapping[Any, Any]) -> Iterator[None]:
    """Use Matplotlib with these settings, while other threads wait, then restore the user's."""
    with _turn, matplotlib.rc_context(dict(chosen)), warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".* no positive values")  # on a logarithmic axis
        yield


class JournalFigure(Figure):
    """Journals refuse Type 3 fonts, which Matplotlib writes to PDF and PostScript by default."""

    def savefig(self, fname: Any, **options: Any) -> None:
        # PdfPages embeds its fonts when it is closed, by the settings that hold then.
        with settings({} if isinstance(fname, PdfPages) else _TRUETYPE):
            super().savefig(fname, **options)

    def draw(self, renderer: RendererBase) -> None:
        """Where the type of font is not ours to choose, letters are drawn as outlines."""
        with _turn:
            texts = self.findobj(Text) if _writes_type_3(renderer) else []
            bare = [text for text in texts if not text.get_path_effects()]
            try:
                for text in bare:
                    text.set_path_effects([Normal()])
                super().draw(renderer)
            finally:
                for text in bare:
                    text.set_path_effects([])


def _writes_type_3(renderer: RendererBase) -> bool:
    vector = getattr(renderer, "_vector_renderer", renderer)  # inside a MixedModeRenderer
    if isinstance(vector, RendererPdf):
        return bool(matplotlib.rcParams["pdf.fonttype"] == 3)
    return isinstance(vector, RendererPS) and matplotlib.rcParams["ps.fonttype"] == 3
