"""The page's changing text."""

from bokeh.models import CustomJS, Spacer

_WRITE = """
for (const [id, html] of cb_obj.tags) {
    const element = document.getElementById(id)
    if (id == "page") element.dataset.busy = html
    else if (element.written != html) element.innerHTML = element.written = html
}
"""


class Words:
    """Writes straight into the template's elements. A Bokeh Div restyles itself at each change."""

    def __init__(self) -> None:
        self.carrier = Spacer(name="words", visible=False)
        self.carrier.js_on_change("tags", CustomJS(code=_WRITE))
        self._html: dict[str, str] = {}

    def write(self, element: str, html: str) -> None:
        """Set the content of the element with this id, at the next ``send``."""
        self._html[element] = html

    def send(self, busy: list[str]) -> None:
        """Update the browser. Its style sheet dims the plots of parts that stay busy."""
        self.carrier.tags = [*self._html.items(), ("page", " ".join(busy))]
