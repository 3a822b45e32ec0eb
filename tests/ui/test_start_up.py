import subprocess
import sys

import pytest

_INTERRUPTED_AT_IMPORT = """
import runpy, signal, sys
signal.signal(signal.SIGINT, signal.default_int_handler)
module, wrapped, *sys.argv[1:] = sys.argv[1:]

class Interrupter:
    def find_spec(self, name, *args):
        if name == module:
            sys.meta_path.remove(self)
            try:
                signal.raise_signal(signal.SIGINT)
            except KeyboardInterrupt as interrupt:
                raise ImportError(name) if wrapped else interrupt

sys.meta_path.insert(0, Interrupter())
runpy.run_module("tabbridge", run_name="__main__")
"""


@pytest.mark.parametrize(
    ("module", "wrapped"), [("click", ""), ("tabbridge.ui.options", ""), ("rich", ""), ("tabbridge.ui.options", "yes")]
)
def test_ctrl_c_during_an_import_prints_no_traceback(module, wrapped):
    line = [sys.executable, "-c", _INTERRUPTED_AT_IMPORT, module, wrapped, "transcribe", "missing.wav"]
    result = subprocess.run(line, capture_output=True, text=True)
    assert result.returncode == 130
    assert "Traceback" not in result.stderr and "unexpectedly" not in result.stderr
