# Battery Gauge keeps this file up to date until you edit it.
name: $name
description: $description
domain: automation
author: Battery Gauge
homeassistant:
  min_version: 2026.10.0
