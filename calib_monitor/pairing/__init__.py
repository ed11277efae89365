"""Time matching, frames and validity: records in, (forecast, truth) pairs out."""
