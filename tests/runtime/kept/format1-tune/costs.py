def cost(config, instance, seed):
    return instance * (abs(config["size"] - 30) + 50 * config.get("rate", 2) + 1) + seed % 3
