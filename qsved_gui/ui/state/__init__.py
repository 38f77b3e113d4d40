"""The open project, the work on it in other threads, and what is kept between runs."""
