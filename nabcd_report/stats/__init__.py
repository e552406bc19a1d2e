"""Arrays in, numbers out: distances, resampling, intervals, calibration and pooling."""
