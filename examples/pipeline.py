"""NABCD with scikit-learn, on synthetic data: in a pipeline, and once for each of two studies."""

from sklearn.base import clone
from sklearn.compose import make_column_transformer
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import KFold, cross_validate
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder, StandardScaler

from nabcd_report import NABCD, Report
from nabcd_report.datasets import make_diabetes_trial

trial = make_diabetes_trial()
patients, outcome = trial.drop(columns="CHANGE"), trial["CHANGE"]

# NABCD goes first, before any step that changes a modifier. L is per original unit, so a scaler
# would make it wrong, and an imputer's filled values would hide differences between the regions.
pipeline = make_pipeline(
    # Pools are learnt from each training fold's baseline values. The outcome plays no part.
    NABCD(region="REGION", modifiers=["AGE", "BMI", "HBA1C"], pool_on="estimate", threshold=0.3),
    make_column_transformer(
        (OneHotEncoder(drop="first"), ["pool", "ARM"]),
        (StandardScaler(), ["HBA1C"]),
    ),
    LinearRegression(),
)

folds = KFold(5, shuffle=True, random_state=0)
scores = cross_validate(pipeline, patients, outcome, cv=folds)
print(f"Cross-validated R-squared: {scores['test_score'].mean():.2f}")
print(pipeline.fit(patients, outcome)[0].pools_)

# A report follows its model, so each study gets its own clone.
model = NABCD(
    region="REGION",
    modifiers=["HBA1C"],
    lipschitz={"HBA1C": 0.3},
    margin=0.4,
    anchor="Japan",
    pool_on="strict",
    interval="robust",
)
studies = {"ABC-301": trial, "ABC-302": make_diabetes_trial(random_state=1)}
reports = {name: Report(clone(model).fit(data), study=name) for name, data in studies.items()}
for name, report in reports.items():
    # report.write(f"{name.lower()}.pdf") would write the appendix.
    print(name, report.tables["scores"].to_string(index=False), sep="\n")
