#version 450
// For passes that write no colour.

void main() {}
