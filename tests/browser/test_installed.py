import subprocess
import sys

from survcore.locations import DASHBOARD


def test_a_wheel_starts_the_same_dashboard_from_anywhere(tmp_path, server_context, page):
    from playwright.sync_api import expect

    target = tmp_path / "site"
    install = [
        "install",
        "--quiet",
        "--no-deps",
        "--no-build-isolation",
        "--target",
        str(target),
        str(DASHBOARD),
    ]
    subprocess.run([sys.executable, "-m", "pip", *install], check=True)
    # The mark shows that it is the installed copy that runs, and not the checkout.
    curves = target / "survcore" / "_dashboard" / "pages" / "curves.py"
    curves.write_text(curves.read_text("utf-8") + '\nst.write("Installed copy")\n', "utf-8")
    (tmp_path / "pages").mkdir()
    (tmp_path / "pages" / "__init__.py").write_text("raise SystemExit('the wrong pages package')")
    command = [sys.executable, "-P", "-c", "from survcore.cli import main; main()"]
    with server_context(tmp_path, {"PYTHONPATH": str(target)}, command) as url:
        page.goto(f"{url}/curves?example=rats")
        expect(page.get_by_text("Installed copy")).to_be_visible()
        expect(page.get_by_text("300 rats, 42 events").first).to_be_visible()
        expect(page.get_by_test_id("stSidebar")).to_have_css("background-color", "rgb(241, 245, 247)")
