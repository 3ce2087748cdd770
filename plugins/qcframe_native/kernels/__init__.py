"""The kernel generators. Whatever decides the generated code lives here, because the cache is keyed by this folder."""
