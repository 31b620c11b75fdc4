"""MCAR Lab's entry point: streamlit run app.py"""

from pages._ui import shell

shell.run()
