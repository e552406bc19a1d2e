"""The works that the methods may cite. A document lists only those that it does cite."""

WORKS = {
    "ich": "International Council for Harmonisation. E17: General Principles for Planning and "
    "Design of Multi-Regional Clinical Trials. 2017.",
    "draft": "nABCD: A Normalized Metric for Comparing Effect Modifier Distributions in "
    "Multi-Regional Clinical Trials. Unpublished manuscript.",
    "hyndman": "Hyndman RJ, Fan Y. Sample quantiles in statistical packages. The American "
    "Statistician 1996; 50: 361–365.",
    "efron": "Efron B, Tibshirani RJ. An Introduction to the Bootstrap. Chapman and Hall, 1993.",
    "welch": "Welch BL. The generalization of ‘Student’s’ problem when several different "
    "population variances are involved. Biometrika 1947; 34: 28–35.",
    "johnson": "Johnson NJ. Modified t tests and confidence intervals for asymmetrical "
    "populations. Journal of the American Statistical Association 1978; 73: 536–544.",
    "miettinen": "Miettinen O, Nurminen M. Comparative analysis of two rates. Statistics in "
    "Medicine 1985; 4: 213–226.",
    "berger": "Berger RL. Multiparameter hypothesis testing and acceptance sampling. "
    "Technometrics 1982; 24: 295–300.",
}


class References:
    """A document's references, numbered in the order in which a template first cites them."""

    def __init__(self) -> None:
        self.cited: list[str] = []

    def cite(self, work: str) -> str:
        if WORKS[work] not in self.cited:
            self.cited.append(WORKS[work])
        return f"[{self.cited.index(WORKS[work]) + 1}]"
