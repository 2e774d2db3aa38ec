"""Names that are stored in config entries, and must not change."""

DOMAIN = "battery_gauge"

CONF_PROFILE = "profile"
CONF_LINK = "link"
CONF_IDENTITY = "identity"
CONF_LISTEN_ADDRESS = "listen_address"
CONF_SENDER = "sender"
CONF_SENDER_PORT = "sender_port"
CONF_INTERFACE = "interface"
CONF_CHANNEL = "channel"
CONF_GENERATION = "generation"
