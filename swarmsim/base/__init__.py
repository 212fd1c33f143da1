"""What every layer needs: errors, files and the compiler. Internal."""
