"""Runs Gatewright on Debian's kernels under QEMU, with virtual time. See docs/lab.md."""
