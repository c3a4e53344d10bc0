include $(BR2_EXTERNAL_GATEWRIGHT_PATH)/package/gatewright-agent/gatewright-agent.mk
