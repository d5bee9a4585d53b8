"""The paper's figures and checks, written on the public API alone."""
