"""What the SDKs of quantum computers save. No SDK is imported."""
