"""Floor 4, the plugin door: the kinds of plugin, hooks, the registry, and the context that a plugin sees."""
