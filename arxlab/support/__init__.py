"""What every layer needs: checks of arguments, printing, progress, and files that are safe."""
