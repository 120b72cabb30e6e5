"""Failure rates over a range of noise or of idle times, sampled in resumable batches."""
