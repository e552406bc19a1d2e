"""A row is never counted as a patient in silence when it is not one."""

import numpy as np
import pandas as pd
import pytest
from runs import analysed

from nabcd_report import NABCD
from nabcd_report.errors import InputError, NABCDWarning

N = 40
PATIENTS = pd.DataFrame(
    {"REGION": ["A", "B"] * (N // 2), "AGE": np.random.default_rng(0).integers(20, 90, N)}
)
TWICE = pd.concat([PATIENTS] * 2)
IDS = [*range(N)] * 2
OTHERS = pd.concat([PATIENTS, PATIENTS.assign(AGE=PATIENTS["AGE"] + 1)])  # no two rows agree


@pytest.fixture
def run(tmp_path):
    def run(table, **data):
        table.to_csv(tmp_path / "a.csv", index=False)
        return analysed(tmp_path / "a.csv", **data)

    return run


@pytest.mark.parametrize(
    "name",
    ["SUBJID", "id", "PATID", "record_id", "Patient No.", "participant_id", "study_id", "患者ID"],
)
def test_rows_that_share_an_id_and_their_values_are_refused(run, name):
    with pytest.raises(InputError, match=f"column '{name}' is repeated"):
        run(TWICE.assign(**{name: IDS}))


@pytest.mark.parametrize(
    "columns",
    [
        {"ID": IDS, "redcap_event_name": ["first"] * N + ["second"] * N},
        {"SUBJID": IDS, "SITEID": [1, 1, 2, 2] * (N // 2)},
        {"ID": range(2 * N), "PATID": IDS, "AVISIT": [1] * N + [2] * N},
        {"LBTESTCD": ["ALT"] * N + ["AST"] * N},
    ],
    ids=str,
)
def test_other_certain_signs(run, columns):
    with pytest.raises(InputError, match="subject = false"):
        run(OTHERS.assign(**columns))


def test_the_site_of_a_swab_does_not_set_patients_apart(run):
    with pytest.raises(InputError, match="is repeated"):
        run(TWICE.assign(ID=IDS, site=["nose"] * N + ["throat"] * N))


@pytest.mark.parametrize("subject", [None, "SUBJID", ["SITEID", "SUBJID"]])
def test_an_id_may_restart_at_each_site(run, subject):
    found = run(OTHERS.assign(SUBJID=IDS, SITEID=[1] * N + [2] * N), subject=subject)
    assert found.doubts == []
    assert found.source.repeats == {"": "No value of SUBJID within SITEID repeats"}


@pytest.mark.parametrize(
    ("columns", "finding"),
    [
        ({"SUBJID": IDS}, "40 of the values of SUBJID stand in more than one row"),
        ({"VISIT": [1] * N + [2] * N}, "VISIT holds several values"),
        ({"ID": range(2 * N), "VISIT": [1] * N + [2] * N}, "VISIT holds several values"),
        ({"SUBJID": [*range(N), *[None] * N]}, "SUBJID is blank in 40 of 80 rows"),
    ],
    ids=str,
)
def test_what_is_only_likely_is_a_doubt_until_the_user_vouches(run, columns, finding):
    (doubt,) = run(OTHERS.assign(**columns)).doubts
    assert doubt.startswith(finding)
    assert run(OTHERS.assign(**columns), subject=False).doubts == []


def test_a_survival_files_time_and_event_are_no_alarm(run):
    found = run(
        PATIENTS.assign(time=range(N), event=[0, 1] * (N // 2), STUDYID=["a", "b"] * (N // 2))
    )
    assert (found.doubts, found.source.repeats) == ([], {"": None})


def test_a_trait_that_is_no_modifier_shows_repeats_too(run):
    swabs = OTHERS.assign(SUBJID=IDS, SITE=["nose"] * N + ["throat"] * N, BMI=np.add(IDS, 20))
    with pytest.raises(InputError, match="is repeated"):
        run(swabs, subject="SUBJID")


@pytest.mark.parametrize(
    "columns",
    [
        {"RANDNO": ["NA"] * 8 + [*range(N - 8)], "SITE": [1, 2, 3, 4] * (N // 4)},
        {"RAND_CODE": ["A", "B"] * (N // 2)},
        {"Patient": ["Inpatient", "Outpatient"] * (N // 2)},
        {"TB_test": ["Pos", "Neg"] * (N // 2)},
        {"PT": [12.3, 11.1, 13.4, 12.0, 14.1] * (N // 5)},
    ],
    ids=lambda columns: next(iter(columns)),
)
def test_columns_that_only_sound_like_ids_or_parameters(run, columns):
    found = run(PATIENTS.assign(**columns, SUBJID=range(N)))
    assert (found.doubts, found.source.repeats) == ([], {"": "No value of SUBJID repeats"})


@pytest.mark.parametrize("flags", [("Yes", "No"), (True, False), (1, 0), ("Y", "")], ids=str)
def test_a_population_flag_however_it_is_written(run, flags):
    patients = PATIENTS.assign(ITTFL=[flags[1]] * 3 + [flags[0]] * (N - 3), ABLFL="Y")
    (doubt,) = run(patients, where={"ABLFL": "Y"}).doubts
    assert f"ITTFL is not {flags[0]} in 3 of" in doubt


def test_collapse_takes_each_value_from_the_row_that_has_it(run):
    later = PATIENTS.assign(REGION=None)
    long = pd.concat([PATIENTS.assign(AGE=None), later, later]).assign(record_id=[*range(N)] * 3)
    found = run(long, repeats="collapse")
    assert found.patients.to_numpy().tolist() == PATIENTS.to_numpy().tolist()
    assert found.source.excluded == {"the row repeats a subject": 2 * N}
    with pytest.raises(InputError, match=r"subject '0' disagree in 'AGE'.* rows 2 and 42"):
        run(OTHERS.assign(ID=IDS), repeats="collapse")
    moved = pd.concat([PATIENTS, PATIENTS.assign(REGION="A")]).assign(ID=IDS)
    with pytest.raises(InputError, match="subject '1' disagree in 'REGION'"):
        run(moved, repeats="collapse")
    with pytest.raises(InputError, match="needs an id"):
        run(TWICE, repeats="collapse")


def test_fit_warns_of_a_repeating_usubjid():
    with pytest.warns(NABCDWarning, match="40 of the values of USUBJID"):
        NABCD("REGION", ["AGE"], n_resamples=20).fit(OTHERS.assign(USUBJID=IDS))
