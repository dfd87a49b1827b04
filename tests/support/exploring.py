"""Serving the explorer from a test, and holding its numbers to those of a run."""

import threading
from contextlib import contextmanager

import numpy as np
from examples import simulate

from mse.explorer.download import scenario_text
from mse.explorer.outcome import Pick
from mse.explorer.serving import listening, server_for
from mse.results.results import tables_of
from mse.studies.decision_table import by_case


@contextmanager
def served(exploration):
    """The port of a server in this process."""
    with listening(0) as listener:
        port = listener.getsockname()[1]
        server = server_for(exploration, port)
        thread = threading.Thread(target=server.run, args=([listener],), daemon=True)
        thread.start()
        try:
            yield port
        finally:
            server.should_exit = True
            thread.join(10)


def downloaded(exploration, folder):
    path = folder / "pinned.toml"
    path.write_bytes(scenario_text(exploration.scenario, exploration.question).encode())
    return path


def assert_as_run(exploration, scenario):
    """Every statistic of every pin, in every case and window, is that of the scenario's run."""
    answer, measures = exploration.answer(), exploration.measures
    tables = tables_of(simulate(scenario))
    assert list(tables["summary"]["policy"]) == [pin.name for pin in answer.question.pins]
    for number, pin in enumerate(answer.question.pins):
        outcome = answer.outcome(pin.variant)
        assert outcome is not None, answer.results[pin.variant]
        for case, window in np.ndindex(len(tables["summary"]["case"]), len(measures.windows)):
            names = measures.by_window[window]
            found = {name: outcome.number(name, Pick(case, window)).value for name in names}
            expected = {name: by_case(tables, name)[case, number, window] for name in names}
            for name in names:
                np.testing.assert_allclose(found[name], expected[name], 1e-12, 1e-12, err_msg=name)
