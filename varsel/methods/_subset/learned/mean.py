def aimed_at_mean(model, sampled, inclusion):
    import varsel; varsel._last = model, sampled, inclusion
    return sampled.coefs
