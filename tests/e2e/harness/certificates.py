"""A certificate for 127.0.0.1 that is its own authority."""

from e2e.harness.peers import output_of


def make_certificate(directory, name="server"):
    """Returns the files of the certificate and of its key."""
    certificate, key = directory / f"{name}.crt", directory / f"{name}.key"
    request = "req -x509 -newkey rsa:2048 -nodes -days 2 -subj /CN=127.0.0.1"
    names = ("-addext", "subjectAltName=IP:127.0.0.1")
    output_of("openssl", *request.split(), *names, "-out", certificate, "-keyout", key)
    return certificate, key
