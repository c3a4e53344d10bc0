# Collects what the nodes report, for `gatewright diagnose NETWORK DIR REPORTS`.
#
#   ansible-playbook -i INVENTORY collect.yml -e gatewright_reports=REPORTS
#
# A node that does not answer leaves an empty file. With -e gatewright_capture=2s each port that has
# gates is verified for that long too, against the bundle that deploy.yml staged.
- name: Collect the reports of a Gatewright network
  hosts: "{{ gatewright_hosts | default('all') }}"
  gather_facts: false
  ignore_unreachable: true
  vars:
    node: "{{ gatewright_node | default(inventory_hostname) }}"
    reports: "{{ [lookup('env', 'PWD'), gatewright_reports] | path_join }}"
    staged: "{{ gatewright_staged | default('/run/gatewright-staged.pb') }}"
    agent: "{{ gatewright_agent | default(['gatewright-agent']) }}"
    state: "{{ ['--state-dir', gatewright_state_dir] if gatewright_state_dir is defined else [] }}"

  tasks:
    - name: Make the folder
      ansible.builtin.file:
        path: "{{ reports }}"
        state: directory
        mode: "0755"
      delegate_to: localhost
      become: false
      run_once: true

    - name: Ask for the status
      ansible.builtin.command:
        argv: "{{ agent + ['status', '--json'] + state }}"
      register: status
      changed_when: false
      failed_when: false

    - name: Verify the ports
      ansible.builtin.command:
        argv: "{{ agent + ['verify', staged, '--json', '--port', item, '--duration', gatewright_capture] }}"
      loop: >-
        {{ (status.stdout | from_json).ports | selectattr('entries_wanted')
           | rejectattr('datapath', 'eq', 'switchdev') | map(attribute='interface') | list
           if gatewright_capture is defined and status.stdout | default('') else [] }}
      register: verified
      changed_when: false
      failed_when: false

    - name: Keep the reports
      ansible.builtin.copy:
        content: "{{ item.stdout | default('') ~ '\n' if item.stdout | default('') else '' }}"
        dest: "{{ reports }}/{{ node }}.{{ item.item | basename ~ '.verify' if 'item' in item else 'status' }}.json"
        mode: "0644"
      loop: "{{ [status] + verified.results | default([]) }}"
      loop_control:
        label: "{{ item.item | default('status') }}"
      delegate_to: localhost
      become: false
