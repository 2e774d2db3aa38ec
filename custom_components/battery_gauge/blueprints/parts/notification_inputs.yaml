notifications:
  name: $notifications
  icon: mdi:bell-outline
  input:
    notify_targets:
      name: $notify_targets
      description: $notify_targets_help
      default: []
      selector:
        entity:
          multiple: true
          filter:
            domain: notify
    persistent_notification:
      name: $persistent_notification
      description: $persistent_notification_help
      default: true
      selector:
        boolean:
    notify_actions:
      name: $notify_actions
      description: $notify_actions_help
      default: []
      selector:
        action:
