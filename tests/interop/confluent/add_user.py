"""Gives a broker a user with a SCRAM password, and ACLs for prefixes of topics' names."""

import json
import sys

from confluent_kafka import admin

job = json.load(sys.stdin)
client = admin.AdminClient({"bootstrap.servers": job["brokers"]})
scram = admin.ScramCredentialInfo(admin.ScramMechanism.SCRAM_SHA_512, 4096)
user = admin.UserScramCredentialUpsertion(job["user"], scram, job["password"].encode())
grants = [("topic", *grant) for grant in job["topics"].items()] + [("group", job["user"], "all")]
acls = [
    admin.AclBinding(kind, prefix, "prefixed", f"User:{job['user']}", "*", operation, "allow")
    for kind, prefix, operation in grants
]
for done in (client.alter_user_scram_credentials([user]) | client.create_acls(acls)).values():
    done.result()
