"""Nodes in containers: the image, Compose projects and Swarm stacks, and what they leave on an engine."""
