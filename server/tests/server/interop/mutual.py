"""Signs in with SPNEGO through MIT's GSS-API library, and has that check the server's own token."""
import base64
import ctypes
import http.client
import sys
import urllib.parse

MUTUAL = 2
CONTINUE_NEEDED = 1


class Buffer(ctypes.Structure):
    _fields_ = [("length", ctypes.c_size_t), ("value", ctypes.c_char_p)]


class Identifier(ctypes.Structure):
    _fields_ = [("length", ctypes.c_uint32), ("elements", ctypes.c_char_p)]


class Output(ctypes.Structure):
    _fields_ = [("length", ctypes.c_size_t), ("value", ctypes.c_void_p)]


gss = ctypes.CDLL("libgssapi_krb5.so.2")
address = urllib.parse.urlsplit(sys.argv[1])
minor, name, context, flags = ctypes.c_uint32(), ctypes.c_void_p(), ctypes.c_void_p(), ctypes.c_uint32()
service = f"HTTP@{address.hostname}".encode()
host_based = ctypes.c_void_p.in_dll(gss, "GSS_C_NT_HOSTBASED_SERVICE")
assert gss.gss_import_name(ctypes.byref(minor), ctypes.byref(Buffer(len(service), service)), host_based, ctypes.byref(name)) == 0
spnego = Identifier(6, b"\x2b\x06\x01\x05\x05\x02")


def step(token: bytes) -> tuple[int, bytes]:
    output = Output()
    status = gss.gss_init_sec_context(
        ctypes.byref(minor), None, ctypes.byref(context), name, ctypes.byref(spnego), MUTUAL, 0, None,
        ctypes.byref(Buffer(len(token), token)), None, ctypes.byref(output), ctypes.byref(flags), None)
    return status, ctypes.string_at(output.value, output.length)


status, request = step(b"")
assert status == CONTINUE_NEEDED, status
connection = http.client.HTTPConnection(address.netloc)
connection.request("GET", address.path, headers={"Authorization": "Negotiate " + base64.b64encode(request).decode()})
status, _ = step(base64.b64decode(connection.getresponse().headers["WWW-Authenticate"].split()[1]))
print("established" if status == 0 and flags.value & MUTUAL else f"failed: {status:#x}, {minor.value}")
