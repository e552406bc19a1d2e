# Writes each short form that R has, and the same data in full. Run it in this folder.
set.seed(1)
numbers <- c(
  1e5, 123456.7, 0.1 + 0.2, 1 / 3, 1e15, 1e-4, 1e-5, 2^62, 100000.5, NaN, NA, Inf, -Inf, -0,
  110000, -1e5, 1e-300, 123456789012345, 1e100, 0.00012345,
  signif(rnorm(40) * 10^sample(-8:12, 40, TRUE), sample(1:15, 40, TRUE))
)
with_options <- function(...) {
  old <- options(...)
  on.exit(options(old))
  as.character(numbers)
}
wrapped <- function(x) .Internal(wrap_meta(x, 0L, 0L))
frame <- function() {
  structure(
    list(
      RISING = 1:60, FALLING = 60:1, THROUGH_ZERO = 29:-30, REAL = as.numeric(60:1),
      LARGE = 3e9:(3e9 - 59), OF_A_SEQUENCE = as.character(100030:99971),
      OF_INTEGERS = as.character(rep(c(100000L, NA, -3L), 20)), OF_REALS = as.character(numbers),
      PENALISED = with_options(scipen = 5), FAVOURED = with_options(scipen = -3),
      WITH_A_COMMA = with_options(OutDec = ","), SORTED = sort(numbers, na.last = TRUE),
      WRAPPED_TEXT = wrapped(as.character(numbers)), WRAPPED_FLAGS = wrapped(numbers > 1),
      LABELLED = structure(wrapped(60:1), label = "A label"),
      CODED = structure(rep(1:2, 30), levels = as.character(100000:100001), class = "factor")
    ),
    class = "data.frame", row.names = c(NA, -60L)
  )
}
saveRDS(frame(), "short-forms.rds", version = 3)
saveRDS(frame(), "short-forms-ascii.rds", version = 3, ascii = TRUE)
saveRDS(frame(), "short-forms-v2.rds", version = 2)
saveRDS(structure(list(A = 1:3, B = c(1, 2)), class = "data.frame", row.names = 1:3), "ragged.rds")
