"""The AUTO-07p engine: finding AUTO, building models, running them, reading the output."""
