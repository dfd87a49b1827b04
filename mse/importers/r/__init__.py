"""Assessments that R has saved, read without R and without evaluating anything."""
