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
def test_a_guessed_id_warns_until_a_visit_shows_a_long_file(run, name):
    (doubt,) = run(TWICE.assign(**{name: IDS})).doubts
    assert doubt.startswith(f"40 of the values of {name} stand in more than one row")
    with pytest.raises(InputError, match=f"column '{name}' is repeated"):
        run(TWICE.assign(**{name: IDS}, VISIT=[1] * N + [2] * N))
    with pytest.raises(InputError, match=f"column '{name}' is repeated"):
        run(TWICE.assign(**{name: IDS}), subject=name)


@pytest.mark.parametrize("mark", ["redcap_event_name", "AVISIT", "PARAMCD", "LBTESTCD"])
def test_the_refusal_of_a_long_file_names_its_columns_and_offers_subject(run, mark):
    with pytest.raises(InputError) as refusal:
        run(OTHERS.assign(ID=IDS, **{mark: ["first"] * N + ["second"] * N}))
    for words in (f"differ in '{mark}'", f'{mark} = "first"', 'subject = "', "subject = false"):
        assert words in str(refusal.value)


def test_a_refusal_advises_no_column_that_the_file_lacks(run):
    with pytest.raises(InputError, match="'USUBJID' is repeated") as refusal:
        run(OTHERS.assign(USUBJID=IDS, SITEID=[1] * N + [2] * N))
    assert "where" not in str(refusal.value)


def test_a_last_visit_does_not_make_a_file_long(run):
    last_visit = np.random.default_rng(0).integers(1, 4, 2 * N)
    found = run(OTHERS.assign(RANDNO=[*range(10)] * 8, VISIT=last_visit))
    assert len(found.patients) == 2 * N
    assert found.doubts[0].startswith("10 of the values of RANDNO")


@pytest.mark.parametrize("subject", [None, "SUBJID"])
@pytest.mark.parametrize("site", ["SITEID", "PROTOCOL", "STUDYID"])
def test_an_id_may_restart_at_each_site(run, subject, site):
    patients = OTHERS.assign(SUBJID=IDS, **{site: [1] * N + [2] * N})
    found = run(patients, subject=subject)
    (warning,) = found.warnings
    assert f'subject = ["{site}", "SUBJID"]' in warning
    assert found.source.repeats == {"": f"No value of SUBJID within {site} repeats"}
    assert run(patients, subject=[site, "SUBJID"]).warnings == []
    assert len(run(patients, subject=subject, repeats="collapse").patients) == 2 * N


def test_one_id_in_two_regions_is_never_silent():
    found = analysed("moved-patient.csv", subject="SUBJID")
    assert found.doubts[0].startswith("1 of the values of SUBJID stand under more than one REGION")


def test_the_site_of_a_swab_does_not_set_patients_apart_in_silence(run):
    swabs = TWICE.assign(SUBJID=IDS, site=["nose"] * N + ["throat"] * N)
    for patients in (swabs, swabs.assign(ID=range(2 * N))):
        assert "stand in more than one row" in run(patients).doubts[0]
    assert "more than one site" in run(swabs, subject="SUBJID").doubts[0]
    by_region = swabs.assign(SUBJID=np.array(IDS) // 2, subj_code=list("ABCDE") * 16)
    for patients in (swabs, by_region):
        assert len(run(patients, repeats="collapse").patients) == N


def test_collapse_never_goes_by_a_number_that_starts_again_in_each_stratum(run):
    found = run(TWICE.assign(RANDNO=IDS, SUBJID=range(2 * N)), repeats="collapse")
    assert len(found.patients) == 2 * N


@pytest.mark.parametrize("options", [{}, {"subject": "SUBJID"}, {"repeats": "collapse"}], ids=str)
def test_ids_that_differ_in_case_are_different_patients(options):
    found = analysed("case-ids.csv", region="COUNTRY", **options)
    assert (len(found.patients), found.distance, found.doubts) == (60, 0, [])


def test_ids_that_differ_in_case_in_rows_that_agree(run):
    found = run(TWICE.assign(USUBJID=[f"{letter}{i}" for letter in "pP" for i in range(N)]))
    assert "differ from another only in case" in found.doubts[0]


@pytest.mark.parametrize(
    ("columns", "finding"),
    [
        ({"SUBJID": IDS}, "40 of the values of SUBJID stand in more than one row"),
        ({"SUBJID": IDS, "SITEID": [1, 1, 2, 2] * (N // 2)}, "40 of the values of SUBJID"),
        (
            {"ID": range(2 * N), "PATID": IDS, "AVISIT": [1] * N + [2] * N},
            "40 of the values of PATID",
        ),
        ({"LBTESTCD": ["ALT"] * N + ["AST"] * N}, "LBTESTCD holds several values"),
        ({"VISIT": [1] * N + [2] * N}, "VISIT holds several values"),
        ({"ID": range(2 * N), "VISIT": [1] * N + [2] * N}, "VISIT holds several values"),
        ({"SUBJID": [*range(N), *[None] * N]}, "SUBJID is blank in 40 of 80 rows"),
    ],
    ids=lambda value: " ".join(value) if isinstance(value, dict) else "",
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
    with pytest.raises(InputError, match="subject '0' disagree in 'AGE'"):
        run(swabs, subject="SUBJID", repeats="collapse")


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


@pytest.mark.parametrize("name", ["visit", "ID", "site", "USUBJID", "ARM", "AGEU", "sex"])
def test_an_unused_column_of_lists_is_passed_over(name, tmp_path):
    patients = OTHERS.assign(SUBJID=IDS, **{name: [[1, 2]] * (2 * N)})
    assert NABCD("REGION", ["AGE"], n_resamples=20).fit(patients).results_.loc[0, "n_1"] == N
    patients.to_parquet(tmp_path / "a.parquet")
    assert len(analysed(tmp_path / "a.parquet").patients) == 2 * N
