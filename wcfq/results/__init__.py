"""The results that users get: checks, runs, judged counts, exports, proofs and the catalogue."""
