"""Normal forms for polynomials in the Riemann tensor and its covariant derivatives."""

__version__ = "1.0.0"
