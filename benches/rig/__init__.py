"""Scratch servers on loopback that can be broken and mended: PostgreSQL, nginx, replicas and the links between."""
