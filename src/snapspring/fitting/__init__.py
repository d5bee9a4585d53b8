"""Models of measurements, and the one fitter they share."""
