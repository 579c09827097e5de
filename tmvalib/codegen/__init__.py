"""Standalone C++ response classes."""
