"""Maximum flows, minimum cuts and the linear programs."""
