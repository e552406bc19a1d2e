"""The bytes of a run's inputs. Each is read once, so what is hashed is what is analysed."""

from dataclasses import dataclass
from pathlib import Path

from nabcd_report._common.disk import read_bytes, sha256
from nabcd_report.job.spec import Spec


@dataclass(frozen=True)
class Input:
    name: str
    content: bytes
    sha256: str


Inputs = dict[str | None, Input]  # by path, the main one first


def load_inputs(spec: Spec) -> Inputs:
    contents: dict[str | None, bytes] = {path: read_bytes(Path(path)) for path in spec.paths}
    if spec.data.path is None and not spec.data.files:  # only the demo: it makes its patients
        from nabcd_report.datasets import make_diabetes_trial

        contents = {None: make_diabetes_trial().to_csv(index=False, lineterminator="\n").encode()}
    return {
        path: Input(Path(path or "synthetic-diabetes-trial.csv").name, content, sha256(content))
        for path, content in contents.items()
    }
