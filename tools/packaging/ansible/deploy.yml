# Stages a compilation on all nodes, changes over on one cycle, and confirms if all is well.
#
#   ansible-playbook -i INVENTORY deploy.yml -e gatewright_output=DIR
#
# With -e gatewright_fallback=NAME it changes over to that fallback, and without it back again.
# If a node refuses its bundle, nothing changes anywhere. If one fails later, none is confirmed,
# and each goes back to its previous bundle by itself.
- name: Deploy a Gatewright compilation
  hosts: "{{ gatewright_hosts | default('all') }}"
  gather_facts: false
  any_errors_fatal: true
  vars:
    node: "{{ gatewright_node | default(inventory_hostname) }}"
    compiled: "{{ [lookup('env', 'PWD'), gatewright_output] | path_join }}"
    fallback: "{{ gatewright_fallback | default('') }}"
    output: "{{ [compiled, 'fallbacks', fallback] | path_join if fallback else compiled }}"
    bundle: "{{ output }}/bundles/{{ node }}.pb"
    has_bundle: "{{ bundle is file }}"
    staged_main: "{{ gatewright_staged | default('/run/gatewright-staged.pb') }}"
    staged_fallbacks: "{{ gatewright_staged_fallbacks | default(staged_main ~ '.fallbacks') }}"
    staged: "{{ staged_fallbacks ~ '/' ~ fallback ~ '.pb' if fallback else staged_main }}"
    fallback_names: >-
      {{ query('pipe', 'ls ' ~ (compiled ~ '/fallbacks') | quote)[0].splitlines()
         if (compiled ~ '/fallbacks') is directory else [] }}
    agent: "{{ gatewright_agent | default(['gatewright-agent']) }}"
    state: "{{ ['--state-dir', gatewright_state_dir] if gatewright_state_dir is defined else [] }}"
    apply: "{{ agent + ['apply', staged, '--json', '--node', node] + state + gatewright_options | default([]) }}"
    # The first must be long enough to reach every node, the second to reach them all twice.
    lead_seconds: "{{ gatewright_lead_seconds | default(30) }}"
    confirm_seconds: "{{ gatewright_confirm_seconds | default(120) }}"

  tasks:
    - name: Find the compilation
      ansible.builtin.assert:
        that: (output ~ '/schedule.json') is file
        fail_msg: "{{ output }} is no output folder of gatewright compile"
        quiet: true
      run_once: true

    - name: Make a place for the fallbacks
      ansible.builtin.file:
        path: "{{ staged_fallbacks }}"
        state: directory
        mode: "0755"
      when: fallback_names | length > 0

    - name: Stage the fallbacks, so that a change to one has nothing to copy
      ansible.builtin.copy:
        src: "{{ compiled }}/fallbacks/{{ item }}/bundles/{{ node }}.pb"
        dest: "{{ staged_fallbacks }}/{{ item }}.pb"
        mode: "0644"
      loop: "{{ [] if fallback else fallback_names }}"
      when: (compiled ~ '/fallbacks/' ~ item ~ '/bundles/' ~ node ~ '.pb') is file

    - name: Stage the bundle
      ansible.builtin.copy:
        src: "{{ bundle }}"
        dest: "{{ staged }}"
        mode: "0644"
      when: has_bundle

    - name: Check it, and change nothing
      ansible.builtin.command:
        argv: "{{ apply + ['--dry-run'] }}"
      changed_when: false
      when: has_bundle

    - name: Choose one moment for all nodes
      ansible.builtin.set_fact:
        moment: "{{ now().timestamp() | int + 1 + lead_seconds | int }}"
      run_once: true

    - name: Arm the changeover
      ansible.builtin.command:
        argv: "{{ apply + ['--at', at, '--confirm-within', confirm_seconds ~ 's'] }}"
      vars:
        at: "{{ '%Y-%m-%dT%H:%M:%S%z' | strftime(moment | int) }}"
      register: armed
      changed_when: armed.rc == 0 and (armed.stdout | from_json).changed
      when: has_bundle

    - name: Wait until it has happened
      ansible.builtin.wait_for:
        timeout: "{{ [moment | int + 1 - now().timestamp() | int, 1] | max }}"
      delegate_to: localhost
      become: false
      run_once: true

    - name: See that the kernel runs the new bundle
      ansible.builtin.command:
        argv: "{{ agent + ['status', '--json'] + state }}"
      register: status
      # A long cycle begins later than the moment.
      until: >-
        status.rc == 0 and (status.stdout | from_json).bundle is mapping
        and (status.stdout | from_json).bundle.compilation == wanted
      vars:
        wanted: "{{ (lookup('file', output ~ '/schedule.json') | from_json).compilation }}"
      retries: 5
      delay: 1
      changed_when: false
      when: has_bundle

    - name: Confirm
      ansible.builtin.command:
        argv: "{{ agent + ['confirm'] + state }}"
      changed_when: armed.changed
      when: has_bundle
