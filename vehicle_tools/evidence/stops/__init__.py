"""The stopping property: whatever one signal is false or one stage dead, a stop that is asked for happens."""
