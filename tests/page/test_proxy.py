"""The pages behind a real nginx, with TLS and under a sub-path."""

import base64
import hashlib
import os
import shutil
import signal
import ssl

import httpx
import pytest
import trustme
from cryptography import x509
from cryptography.hazmat.primitives.serialization import Encoding, PublicFormat
from playwright.sync_api import expect

from tests.cluster.rig import free_port, until
from tests.page.conftest import TOMORROW
from tests.page.test_driver import logged, refresh
from tests.page.user import press
from tests.samples import BROWSER_FLAGS, CHROMIUM

NGINX, TOKEN = shutil.which("nginx") or shutil.which("nginx", path="/usr/sbin"), "a-token"
CONFIGURATION = """
daemon off; master_process off; pid nginx.pid; error_log stderr; events {{}}
http {{
    access_log off;
    client_body_temp_path body; proxy_temp_path proxy;
    fastcgi_temp_path fastcgi; uwsgi_temp_path uwsgi; scgi_temp_path scgi;
    server {{
        listen 127.0.0.1:{port} ssl;
        ssl_certificate site.pem; ssl_certificate_key site.pem;
        location /routes/ {{ proxy_pass {service}/; }}
    }}
}}
"""


@pytest.fixture
def proxied(handed_out, browser, tmp_path):
    """Gives the public address, and a browser that trusts its certificate and no other."""
    if not NGINX:
        pytest.skip("nginx is not installed")
    port, site = free_port(), (authority := trustme.CA()).issue_cert("127.0.0.1")
    site.private_key_and_cert_chain_pem.write_to_path(tmp_path / "site.pem")
    (tmp_path / "nginx.conf").write_text(
        CONFIGURATION.format(port=port, service=handed_out.address)
    )
    address = f"https://127.0.0.1:{port}/routes"
    handed_out.restart(HEDGEROUTE_API_TOKEN=TOKEN, HEDGEROUTE_PAGE_URL=address)
    nginx = handed_out.rig.start([NGINX, "-p", tmp_path, "-c", "nginx.conf", "-e", "stderr"])
    authority.configure_trust(trust := ssl.create_default_context())
    key = x509.load_pem_x509_certificate(site.cert_chain_pems[0].bytes()).public_key()
    digest = hashlib.sha256(key.public_bytes(Encoding.DER, PublicFormat.SubjectPublicKeyInfo))
    trusted = f"--ignore-certificate-errors-spki-list={base64.b64encode(digest.digest()).decode()}"
    context = browser.browser_type.launch_persistent_context(
        tmp_path / "profile", executable_path=CHROMIUM, args=[*BROWSER_FLAGS, trusted]
    )
    with httpx.Client(base_url=address, verify=trust, trust_env=False) as http:
        until(lambda: http.get("/healthz").is_success)
        yield address, http, context
    context.close()
    nginx.kill_group()


def test_a_dispatcher_and_a_phone_work_through_a_restart_and_a_stall(handed_out, proxied):
    address, http, context = proxied
    for path in ("/", f"/days/{TOMORROW}", f"/firm/days/{TOMORROW}"):
        assert http.get(path).status_code == 401
    desk, link = context.new_page(), handed_out.link()
    desk.goto(f"{address}/days/{TOMORROW}")
    desk.get_by_label("Token").fill(TOKEN)
    press(desk, "Log in")
    expect(desk.locator("#map svg").first).to_be_visible()
    card = desk.locator(f"[data-who={link.name}]")
    drivers = card.get_by_role("link", name="Driver's page").get_attribute("href")
    assert drivers == address + handed_out.day.address_of(link)
    # Safari before 16.4 does not say where a form comes from, and nginx has rewritten Host.
    origin = {"origin": address.removesuffix("/routes")}
    assert http.post(f"{drivers}/received", headers=origin).is_success

    (phone := context.new_page()).goto(drivers)
    phone.evaluate("navigator.serviceWorker.ready")
    until(lambda: phone.evaluate("caches.match(location.href).then(Boolean)"))
    press(phone, "Delivered")
    until(lambda: len(logged(handed_out, "id")) == 1)
    until(lambda: phone.evaluate("localStorage.getItem(`${location.pathname} unsent`) === '[]'"))

    handed_out.service.kill_group()  # nginx now answers 502
    phone.reload()
    press(phone, "Delivered")
    expect(phone.locator("#signal")).to_contain_text("The office does not answer. 1 report is kept")
    handed_out.restart(**handed_out.environment)
    refresh(phone)
    expect(phone.locator("#signal")).to_be_hidden()

    os.kill(handed_out.service.pid, signal.SIGSTOP)  # connections are taken, and never answered
    try:
        press(phone, "Delivered")
        phone.reload()
        expect(phone.locator("#count")).to_contain_text("stop 4 of")
        press(phone, "Failed")
    finally:
        os.kill(handed_out.service.pid, signal.SIGCONT)
    until(lambda: logged(handed_out, "id") == [(stop,) for stop in link.stops[:4]])
    assert [len(handed_out.day.state().stops[stop].events) for stop in link.stops[:4]] == [1] * 4
