"""The walk's check for controls that are cut off."""

from benchmarks.walk import clipping

CLIPPED = "width: 60px; white-space: nowrap; overflow"
PAGE = f"""
  <p><a href="#">In sight</a></p>
  <div style="height: 20px; overflow: auto"><p>Above</p><a href="#">Further down</a></div>
  <div style="{CLIPPED}: auto">Supplier <a href="#">Backup bid</a></div>
  <div style="{CLIPPED}: hidden">Supplier <a href="#">Message</a></div>
  <button style="{CLIPPED}: hidden">Confirm this bid</button>
  <button style="position: absolute; left: -20px">Cancel</button>
"""


def test_it_names_each_control_that_is_cut_off(chromium):
    page = chromium.new_page()
    page.set_content(PAGE)

    def cut_off_at(width):
        page.set_viewport_size({"width": width, "height": 720})
        return [fault.split('"')[1] for fault in clipping.faults(page)]

    assert cut_off_at(1280) == ["Backup bid", "Message", "Confirm this bid", "Cancel"]
    assert cut_off_at(390) == ["Message", "Confirm this bid", "Cancel"]
