"""For each tab, the request for a project and the presentation of its result. No Qt."""
