"""Compilation with numba, intrinsics and vector types. The use of numba's internals is concentrated here."""
