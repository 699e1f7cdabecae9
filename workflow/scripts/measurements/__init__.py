"""Measurements that need solves of their own. Each writes one Dataset."""
