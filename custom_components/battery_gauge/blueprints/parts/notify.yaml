# In parallel, so that one way that fails cannot silence the others.
- parallel:
    - if: "{{ persistent_notification }}"
      then:
        - action: persistent_notification.create
          data:
            notification_id: "{{ notification_id }}"
            title: "{{ title }}"
            # This is shown as Markdown, in which a name must stay plain text.
            message: >-
              {{ message | regex_replace(
                '([\\\\`*_\\[\\]<>#|~&@]|:(?=/)|(?<=www)[.])', '\\\\\\1', true) }}
    - if: "{{ notify_targets | length > 0 }}"
      then:
        - action: notify.send_message
          continue_on_error: true
          target:
            entity_id: "{{ notify_targets }}"
          data:
            title: "{{ title }}"
            message: "{{ message }}"
    - sequence: !input notify_actions
