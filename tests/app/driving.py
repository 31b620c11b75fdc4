"""Using the pages without a browser."""

import json
from pathlib import Path

from streamlit.testing.v1 import AppTest

from pages._ui.kit.navigation import PAGES
from pages._ui.state.workspace import Workspace

ROOT = Path(__file__).parents[2]
INPUTS = ROOT / "tests" / "data" / "inputs"


class App:
    """The app with an example's name, a file's path, a DataFrame or nothing loaded."""

    def __init__(self, data=None, **settings):
        self.workspace = Workspace()
        if isinstance(data, str):
            self.workspace.load_example(data)
        elif isinstance(data, Path):
            self.workspace.load(data.name, data.read_bytes())
        elif data is not None:
            self.workspace.load("data.csv", data.to_csv(index=False).encode())
        if settings:
            self.dataset.change(settings=settings)
        self.test = AppTest.from_file(str(ROOT / "app.py"), default_timeout=120)
        self.test.session_state["workspace"] = self.workspace
        self._tabs = {}
        self.run()

    @property
    def dataset(self):
        return self.workspace.dataset

    def change(self, **changes):
        """Change the plan, as `Plan.changed` does."""
        self.dataset.change(**changes)
        return self.run()

    def run(self):
        for key, label in self._tabs.items():
            self.test.session_state[key] = label
        self.test.run()
        assert not self.test.exception, self.test.exception[0].stack_trace
        return self

    def go(self, title):
        self.test.switch_page(PAGES[title].file)
        return self.run().run()

    def tab(self, key, label):
        self._tabs[key] = label
        return self.run()

    def widget(self, kind, label):
        found = [w for w in getattr(self.test, kind) if label in w.label.replace("\\", "")]
        assert found, f"no {kind} is labelled {label}"
        return found[0]

    def press(self, label):
        self.widget("button", label).click()
        return self.run()

    def set(self, kind, label, value):
        self.widget(kind, label).set_value(value)
        return self.run()

    def edit(self, variable, **cells):
        """Edit a row of the Data page's table of variables, as in edit("age", Use=False)."""
        editor = self.test.data_editor[0]
        row = editor.value["Variable"].tolist().index(variable)
        edits = {row: {name.replace("_", " "): value for name, value in cells.items()}}
        states = self.test._tree.get_widget_states()  # AppTest has no way of its own to edit
        states.widgets.add(id=editor.proto.id, string_value=json.dumps({"edited_rows": edits}))
        self.test._run(states)
        return self.run()

    @property
    def text(self):
        kinds = "header", "subheader", "markdown", "caption", "text", "info", "warning", "error"
        parts = [element.value for kind in kinds for element in getattr(self.test, kind)]
        parts += [table.value.to_csv() for table in [*self.test.table, *self.test.dataframe]]
        return " ".join(parts).replace("\\", "").replace("\u2060", "")
