"""Twenty visitors at once. They speak the browser's protocol, since twenty browsers are heavy."""

from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from websockets.sync.client import connect

from mcar_core import diagnose, read_table
from pages._ui.kit.display import literal
from tests.reference import mcar_data

VISITORS, PATIENCE = 20, 240


def run(socket, page="", widgets=()):
    """Ask for a page, and return its elements."""
    request = BackMsg()
    request.rerun_script.page_name = page
    for values in widgets:
        request.rerun_script.widget_states.widgets.add(**values)
    socket.send(request.SerializeToString())
    elements = []
    while not (message := ForwardMsg.FromString(socket.recv(PATIENCE))).HasField("script_finished"):
        elements.append(message.delta.new_element)
    return elements


def test_each_visitor_gets_the_results_of_their_own_data(url):
    texts = [
        mcar_data(n=120 + i, seed=i).add_prefix(f"v{i}").to_csv(index=False)
        for i in range(VISITORS)
    ]
    together = Barrier(VISITORS, timeout=PATIENCE)

    def visit(text):
        with connect(
            f"{url.replace('http', 'ws')}/_stcore/stream",
            origin=url,
            proxy=None,
            max_size=None,
            open_timeout=PATIENCE,
            ping_interval=None,
        ) as socket:
            elements = run(socket)
            (area,) = (e.text_area.id for e in elements if e.HasField("text_area"))
            (button,) = (e.button.id for e in elements if e.button.is_form_submitter)
            run(
                socket,
                widgets=[{"id": area, "string_value": text}, {"id": button, "trigger_value": True}],
            )
            together.wait()
            return " ".join(e.alert.body + e.markdown.body for e in run(socket, "tests"))

    with ThreadPoolExecutor(VISITORS) as pool:
        pages = list(pool.map(visit, texts))
    for text, page in zip(texts, pages, strict=True):
        expected = diagnose(read_table(text.encode()).variables(), rng=1)
        assert literal(expected.verdict.headline) in page
        assert literal(f"{expected.little.with_ml_covariance[0]:.3f}") in page
