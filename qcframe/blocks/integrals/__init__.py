"""Integrals held in memory: their packed form, a provider that serves them, and active spaces."""
