"""Make a job from whatever a user has: a job file, a geometry, an FCIDUMP, a QCSchema input or a dict."""
