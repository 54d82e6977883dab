"""docs/how-to/make-tables-for-a-journal.md, run as printed."""

import subprocess

from tests.manual.page import Page
from tests.studies import needs_r, summary

PAGE = Page("how-to/make-tables-for-a-journal.md")


@needs_r
def test_from_an_r_file_and_a_function_to_a_two_column_page(cli, compile_latex):
    Page("how-to/race-your-method.md").save_files()
    PAGE.save_files()
    [command] = PAGE.commands()
    outcome = cli(*command)
    assert "failed" not in outcome.err
    compile_latex(".", "page")
    text = compile_latex(".", "page")
    assert "Table 1 and Figure 1" in text and "Table 2" not in text and "PCA + Ward" in text
    assert "Pages:           1\n" in subprocess.check_output(["pdfinfo", "page.pdf"], text=True)
    assert "Type 3" not in subprocess.check_output(["pdffonts", "page.pdf"], text=True)
    errors = summary("tables/compare").query("metric == 'dist_R'")
    errors = errors.pivot(index="scenario.noise_variance", columns="method", values="mean")
    assert errors.shape == (5, 5) and (errors.loc[4] > errors.loc[0.25]).all()
    notebook = {}
    exec(PAGE.blocks("python")[-1], notebook)
    assert notebook["study"].computed == 0
