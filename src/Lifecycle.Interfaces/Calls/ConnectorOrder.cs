namespace Lifecycle;

internal enum ConnectorOrder
{
    Start,
    Stop,
    Restart,
}
