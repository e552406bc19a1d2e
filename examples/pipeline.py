"""NABCD inside a scikit-learn pipeline, on synthetic data: pools become a model's feature."""

from sklearn.compose import make_column_transformer
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import KFold, cross_validate
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder

from nabcd_report import NABCD
from nabcd_report.datasets import make_diabetes_trial

trial = make_diabetes_trial()
patients, outcome = trial.drop(columns="CHANGE"), trial["CHANGE"]

pipeline = make_pipeline(
    # Pools are learnt from each training fold's baseline values. The outcome plays no part.
    NABCD(region="REGION", modifiers=["AGE", "BMI", "HBA1C"], pool_on="estimate", threshold=0.3),
    make_column_transformer(
        (OneHotEncoder(drop="first"), ["pool", "ARM"]),
        ("passthrough", ["HBA1C"]),
    ),
    LinearRegression(),
)

folds = KFold(5, shuffle=True, random_state=0)
scores = cross_validate(pipeline, patients, outcome, cv=folds)
print(f"Cross-validated R-squared: {scores['test_score'].mean():.2f}")
print(pipeline.fit(patients, outcome)[0].pools_)
